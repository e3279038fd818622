"""g-ANT, p-ANT, m-p-ANT and s-m-p-ANT (Merkle and Middendorf, 2002)."""
