"""The path of a solution. `docs/architecture.md` describes each stage.

enumerator -> worker task -> bounded queue -> master -> bounded queue -> reader
"""
