"""The mixed-integer program of platooning, and its solution by HiGHS."""
