"""The CPU backend of gpunets: NumPy arrays in, NumPy arrays out.

Internal. ``gpunets._core.protocol.Backend`` names the functions that gpunets takes from here, and
says what each does.
"""
