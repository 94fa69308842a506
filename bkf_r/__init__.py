"""Binary knockoffs: select yes/no features with the false discovery rate controlled.

The whole public interface is listed in ``__init__.pyi``. Names load at first use, so importing the
package is quick and does not start R.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
