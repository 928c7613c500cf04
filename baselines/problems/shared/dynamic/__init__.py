"""What the methods of the two dynamic shops share."""
