"""This lists the studies by their ids."""

from engine.studies import alpargu, hildreth_dent, jeong, racine, siebrasse

STUDIES = {one.STUDY.id: one.STUDY for one in (siebrasse, hildreth_dent, alpargu, racine, jeong)}
