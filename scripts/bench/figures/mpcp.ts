import type { Figure } from '../figure.js'

export const mpcp: readonly Figure[] = []
