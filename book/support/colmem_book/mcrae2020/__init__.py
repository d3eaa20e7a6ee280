"""Side checks, exhibits and scoring notes for the chapter on McRae and Wolak (2020)."""
