"""Problems that others wrote or measured. They need the packages in requirements.txt."""
