"""Turns the kernels into machine code with Numba, and keeps that on disk."""
