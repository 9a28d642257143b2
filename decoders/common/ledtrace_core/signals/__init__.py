"""Stages that know shapes and the sample rate, and nothing of modes or registers."""
