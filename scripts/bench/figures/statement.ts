import type { Figure } from '../figure.js'

export const statement: readonly Figure[] = []
