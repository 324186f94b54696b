"""Problems with several objectives, instances, cheap runs, a context or conditional parameters.

Their points are dicts by name, as users get them. A third of each suite is held out.
"""
