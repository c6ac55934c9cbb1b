"""The mathematics: heat balance, linear algebra and one file per scheme. It knows no cards and no Fortran."""
