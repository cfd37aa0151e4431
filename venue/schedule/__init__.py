"""The calendar work: its jobs, their default times, and the scheduler that fires them."""
