"""The openEMS back end: solids are meshed, written as XML, and solved by the binary, one run per port."""
