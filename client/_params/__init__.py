"""Users' files: parameters in many tools' forms, and sheets of measurements."""
