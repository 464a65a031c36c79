nested(found).
