"""A matrix in and vectors out: HiGHS, and the choice of method."""
