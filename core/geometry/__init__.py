"""Lines and shapes in the plane of the grid: their measures, and their cost on a cost grid."""
