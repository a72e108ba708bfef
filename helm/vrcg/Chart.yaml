apiVersion: v2
name: vrcg
description: Three xApps (VEXA, GEPAR, AMPS) that run a mobile network for VR cloud gaming, for the OSC near-RT RIC
type: application
version: 0.1.0
appVersion: 0.1.0
keywords: [o-ran, near-rt-ric, xapp, e2]
