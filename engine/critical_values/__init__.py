"""Critical-value tables: experiments under a null, summarised by quantiles."""
