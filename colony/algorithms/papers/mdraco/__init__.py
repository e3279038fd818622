"""mDRACO (Vulakh and Finkel, 2022): pheromone on sequences of any length."""
