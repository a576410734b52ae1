"""A live page of estimates, progress, problems and alarms, served from within the process."""

from .page import Dashboard, dashboard

__all__ = ["Dashboard", "dashboard"]
