"""Dispatching one operation at a time, in many shops at once, for a policy outside the kernels."""
