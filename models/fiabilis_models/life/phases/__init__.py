"""Lives in phases: early failures, a constant rate, then wear-out (Bertholon and the bathtub)."""
