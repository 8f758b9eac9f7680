"""Restricted estimates for groups where no closed form exists."""
