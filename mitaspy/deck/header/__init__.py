"""The front end for the HEADER form: SINDA'85, SINDA/FLUINT and Thermal Desktop's exports."""
