"""What turns the notebooks into a book. A notebook uses `figures`, `ledger` and `show`."""
