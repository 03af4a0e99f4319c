"""What people read: the papers' tables, and pages about experiments."""
