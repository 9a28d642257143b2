"""What every I²C chip is made of. A chip adds its tables, in `chips`."""
