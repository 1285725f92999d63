"""Compiled steps from an optimum to the text of its result.

All but `fields` load Numba, which the API process must not: import them where they are called.
"""
