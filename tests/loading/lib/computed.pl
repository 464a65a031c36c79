computed(found).
