"""Test each feature against its own law given the rest, and weigh the tests so as to control the FDR."""
