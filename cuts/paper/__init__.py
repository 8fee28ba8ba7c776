"""The paper's dual splitting, with ray normalisation and core-point perturbation."""
