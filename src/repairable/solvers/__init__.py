"""The methods behind a `System`: simulation, likelihood, means and limits."""
