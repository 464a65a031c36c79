late(found).
