"""Numerical kernels. They trust their arrays, and know nothing of tables or R."""
