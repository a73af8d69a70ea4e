"""From sparse blocks to HiGHS, and from its answer to a Result."""
