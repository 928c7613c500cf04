"""Reading a shop's orders, setups and stops from tables."""
