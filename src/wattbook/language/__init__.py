"""The math language: grammars, the tree they make, and the components that hold the trees."""
