"""The numbers of grid intervals for which FFTs are fast."""

# Lengths with only these prime factors have the fastest FFTs, which are our own.
FASTEST_PRIMES = (2, 3, 5, 7)


def has_only_factors(n: int, primes: tuple[int, ...]) -> bool:
    """Return whether n is a product of powers of these primes."""
    for prime in primes:
        while n % prime == 0:
            n //= prime
    return n == 1
