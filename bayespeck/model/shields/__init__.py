"""The family of the passing shield (GPST): ground loss, face thrust and grout pressure."""
