// Checks the imports of the project in the working folder. Part of `npm run lint`.

import { readdirSync, readFileSync } from 'node:fs'
import { sep } from 'node:path'
import { LAYERS, violations } from './rules.js'

const dependencies = Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).dependencies)
const found = LAYERS.flatMap((layer) =>
  readdirSync(layer, { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.[cm]?[jt]s$/.test(name))
    .map((name) => `${layer}/${name.replaceAll(sep, '/')}`),
).flatMap((file) => violations(file, readFileSync(file, 'utf8'), dependencies))

for (const violation of found) console.error(violation)
if (found.length > 0) process.exitCode = 1
