"""A site's money: the terms of the investment, and the one cash flow that every figure comes from."""
