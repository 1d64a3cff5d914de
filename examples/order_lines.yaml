# renum run examples/order_lines.yaml -o lines.csv
dataset:
  order: {range: [1000]}
  line: {range: [1, 6]}
  ordered: {dates: [2025-01-01, 2025-12-31]}
  shipped: {dates: [2025-01-01, 2025-12-31]}
unique: [[order, line]]
where: 0 <= shipped - ordered <= 5
