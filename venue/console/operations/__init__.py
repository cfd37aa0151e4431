"""Staff's interventions in a running market. Each has an author and a reason, and notifies the member."""
