"""Eigensolvers and products on the device."""
