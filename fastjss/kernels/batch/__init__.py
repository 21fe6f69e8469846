"""A memetic search for small shops whose tabu search times a batch of neighbours at once, one per SIMD lane."""
