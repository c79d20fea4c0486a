models: [own-models.prog/models/bus.c]
