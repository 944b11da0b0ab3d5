"""Compiled code only: arrays in and out."""
