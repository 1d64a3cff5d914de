# renum run examples/customers.yaml -n 1000000 -o customers.parquet
dataset:
  id: {regex: '[A-Z]{2}\d{6}'}
  mail: {regex: '[a-z]{3,12}@example\.org', by_length: true}
  plan: {values: {free: 90, pro: 10}}
  age: {range: [18, 91]}
  joined: {dates: [2020-01-01, 2025-12-31]}
unique: [id, mail]
