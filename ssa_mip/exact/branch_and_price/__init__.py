"""Branch and price (Barnhart and others 1998) over each SKU's covers. HiGHS suggests prices; we prove the bounds."""
