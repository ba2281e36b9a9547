name: shop
version: 1.10
timeout: 0:00:30
db:
  host: db.example.org
  port: 5432
