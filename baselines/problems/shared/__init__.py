"""The parts that the methods of several problems use."""
