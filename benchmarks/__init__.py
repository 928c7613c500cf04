"""Measurements of speed and quality, and tuning. Run each as python -m benchmarks.NAME."""
