format: grantgate/ramp-catalogue
version: 1
providers:
  - origin: http://127.0.0.1:8787 # where wrangler dev runs worker.js
    contact: licensing@news.example
    secret_env: NEWS_SECRET # the worker's HMAC_SECRET
    resources:
      - path: /premium/article.html
        title: Tides
        rate: "0.05"
        estimated_quantity: 8
        unit: tokens
        content_hash: sha256:782ebd1e99249f5911e9fe810916a42c082fc5cfc7b90db0d990d9ae1104ac99
        restrictions:
          prohibited_functions: [ai-train]
      - path: /premium/prices.json
        title: Harbour prices
        model: PER_RECORD
        rate: "0.0004"
        estimated_quantity: 250
        unit: records
        mutability: DYNAMIC
