"""The travelling salesman problem, symmetric or not, as a tour or an open path."""
