"""Labels, points, sparse linear expressions, and the time grid."""
