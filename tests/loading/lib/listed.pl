listed(found).
