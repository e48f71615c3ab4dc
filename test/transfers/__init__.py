"""Real servers, a shaped link between network namespaces, and transfers across it with faults."""
