"""The blind trial of the tsunami source: does the forecast's range hold the true heights?"""
