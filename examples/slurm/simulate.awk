# Stands in for your simulator:  awk -f simulate.awk -- GAIN OFFSET SEED
BEGIN {
    luck = ARGV[3] / 2^31 - 0.5
    printf "%.17g\n", (ARGV[1] - 3 - luck)^2 + (ARGV[2] + 1)^2
}
