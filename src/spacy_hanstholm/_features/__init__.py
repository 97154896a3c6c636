"""From a Doc to weighted features: namespaces, the template language and its expansion."""
