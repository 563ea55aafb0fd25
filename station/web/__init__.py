"""The browser's front: pages over the operations and workflows, with no logic of their own."""
