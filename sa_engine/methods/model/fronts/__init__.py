"""Several objectives, or a target: a surrogate for each, and the front that they make together.

The hypervolume of a front is an average over directions from a reference point, of how far the
front reaches in each (Golovin and Zhang, 2020). All that follows works on those reaches.
"""
