"""The asyncio pipeline: workers find solutions, one master merges them, a stream delivers them."""
