"""Many runs: finding the instances, running what is missing, and storing the results."""
