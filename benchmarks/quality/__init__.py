"""How good the methods are: one table of public sets, one table of studies, and one runner."""
