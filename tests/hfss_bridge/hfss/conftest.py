from tests.support.aedt.fixtures import aedt, aedt_with_worker, users_aedt

__all__ = ["aedt", "aedt_with_worker", "users_aedt"]
