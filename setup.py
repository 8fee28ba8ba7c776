"""Finds the packages, which pyproject.toml cannot do for a package that is the project's own folder."""

from setuptools import find_packages, setup

setup(
    packages=["ucgna", *(f"ucgna.{name}" for name in find_packages())],
    script_name="setup.py",  # which keeps this file out of the wheel
)
