"""Fair share: keeps each program's current shares in Redis."""
